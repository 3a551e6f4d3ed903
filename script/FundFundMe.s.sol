// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedReader} from "../src/consumers/FeedReader.sol";
import {IFundMe} from "../src/interfaces/IFundMe.sol";
import {PriceConverter} from "../src/libraries/PriceConverter.sol";
import {FundMeScript} from "./FundMeScript.sol";
import {Accounts} from "./checks/Accounts.sol";
import {AmountChecks} from "./checks/AmountChecks.sol";
import {FeedChecks} from "./checks/FeedChecks.sol";
import {RoleChecks} from "./checks/RoleChecks.sol";
import {Units} from "./checks/Units.sol";
import {console} from "forge-std/Script.sol";

/// @notice Pays `AMOUNT` of the chain's currency, or `AMOUNT_USD` dollars' worth, to the FundMe at `FUND_ME`.
contract FundFundMe is FundMeScript {
    function run() external {
        IFundMe fundMe = _fundMe();
        FeedReader reader = FeedReader(address(fundMe));
        require(_isSet("AMOUNT") != _isSet("AMOUNT_USD"), "Set either AMOUNT, such as 0.01, or AMOUNT_USD, such as 10.");
        _requireNotRetired(address(reader.getPriceFeed()));
        (uint256 amount, uint256 usd) = (_amount("AMOUNT", 0), _amount("AMOUNT_USD", 0));
        Network memory network = getNetwork();

        _warn(AmountChecks.funds(AmountChecks.Amount("AMOUNT", amount, 18, _coinOf(network))));
        _warn(AmountChecks.usd("AMOUNT_USD", usd));
        _warn(FeedChecks.mock("the FundMe's feed", address(reader.getPriceFeed()), network));
        address owner = fundMe.getOwner();
        // A test account has money only on a fork, where another one may well be the owner.
        if (!Accounts.hasPublicKey(owner) || !Accounts.hasPublicKey(_signer())) {
            _warn(RoleChecks.owner(owner, _signer()));
        }
        _refuseIfStrict();

        if (_isSet("AMOUNT_USD")) amount = PriceConverter.toEthUp(usd, reader.getFeedConfig());
        _send(address(fundMe), amount, abi.encodeCall(fundMe.fund, ()));

        console.log("Funding %s with %s wei (%s)", address(fundMe), amount, Units.amount(amount, 18, _coinOf(network)));
    }
}
