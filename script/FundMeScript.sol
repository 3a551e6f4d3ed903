// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../src/interfaces/IFundMe.sol";
import {NetworkTable} from "./NetworkTable.sol";
import {SendingScript} from "./SendingScript.sol";
import {Warnings} from "./Warnings.sol";
import {Accounts} from "./checks/Accounts.sol";

/// @notice The base of scripts that use a deployed FundMe.
abstract contract FundMeScript is NetworkTable, Warnings, SendingScript {
    function _fundMe() internal returns (IFundMe fundMe) {
        require(_isSet("FUND_ME"), "Set FUND_ME to the address that DeployFundMe printed.");
        fundMe = IFundMe(_address("FUND_ME", address(0)));
        require(
            !Accounts.isCampaign(address(fundMe)),
            "FUND_ME is a campaign, not a FundMe. Use `feedwright campaign` for it."
        );

        // Other contracts take ETH through a fallback too, so ask for something that only a FundMe answers.
        (bool success, bytes memory reply) = address(fundMe).staticcall(abi.encodeCall(fundMe.MINIMUM_USD, ()));
        require(
            success && reply.length == 32,
            string.concat("There is no FundMe at ", vm.toString(address(fundMe)), ". Check FUND_ME and --rpc-url.")
        );
    }
}
