// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../src/interfaces/IFundMe.sol";
import {FundMeScript} from "./FundMeScript.sol";
import {Accounts} from "./checks/Accounts.sol";
import {RoleChecks} from "./checks/RoleChecks.sol";
import {Units} from "./checks/Units.sol";
import {console} from "forge-std/Script.sol";

/// @notice Sends the whole balance of the FundMe at `FUND_ME` to its owner, who must be the signer.
contract WithdrawFundMe is FundMeScript {
    function run() external {
        IFundMe fundMe = _fundMe();
        uint256 amount = address(fundMe).balance;
        address owner = fundMe.getOwner();
        Network memory network = getNetwork();

        _warn(RoleChecks.paidOwner(owner, _signer(), _coinOf(network)));
        _refuseIfStrict();
        if (Accounts.isSafe(owner) && owner != _signer()) {
            console.log("The owner is a Safe. This writes a batch for its Transaction Builder:");
            console.log("  feedwright fundme withdraw %s --from %s --safe-batch withdraw.json", address(fundMe), owner);
        }

        _send(address(fundMe), 0, abi.encodeCall(fundMe.withdraw, ()));

        console.log("Withdrawing %s wei (%s) to %s", amount, Units.amount(amount, 18, _coinOf(network)), owner);
    }
}
